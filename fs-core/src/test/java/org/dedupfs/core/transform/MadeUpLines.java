package org.dedupfs.core.transform;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.time.LocalDateTime;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import java.util.Random;
import java.util.UUID;
import java.util.function.IntFunction;

/** Tables and logs that are the same on every run. A character stands for a byte. */
final class MadeUpLines {
  static final int READINGS = 4;

  private static final String[] USERS = {"root", "ann", "backup", "deploy", "postgres", "guest"};

  private MadeUpLines() {}

  /** Writes a row of a table. Its readings have two decimals, and wander by a few steps. */
  interface RowForm {
    String write(int row, LocalDateTime time, double[] readings);
  }

  static byte[] lines(int count, IntFunction<String> line) {
    StringBuilder text = new StringBuilder();
    for (int i = 0; i < count; i++) {
      text.append(line.apply(i));
    }
    return text.toString().getBytes(ISO_8859_1);
  }

  /** Each reading takes one of 15 steps, so a row holds just under two bytes of information. */
  static byte[] table(int rows, RowForm form) {
    Random random = new Random(1);
    int[] hundredths = {2000, -150, 98_000, 0};
    return lines(
        rows,
        row -> {
          double[] readings = new double[READINGS];
          for (int i = 0; i < READINGS; i++) {
            hundredths[i] += random.nextInt(15) - 7;
            readings[i] = hundredths[i] / 100.0;
          }
          return form.write(row, time(10L * row), readings);
        });
  }

  /** A row with a time, and the readings in a format. */
  static RowForm row(Locale locale, String separator, String format, String end) {
    return (row, time, readings) -> {
      StringBuilder line = new StringBuilder(format(time, "yyyy-MM-dd HH:mm:ss"));
      for (double reading : readings) {
        line.append(separator).append(String.format(locale, format, reading));
      }
      return line + end;
    };
  }

  static byte[] syslog(int count) {
    Random random = new Random(2);
    return lines(
        count,
        i -> {
          String user = USERS[random.nextInt(USERS.length)];
          String message =
              switch (random.nextInt(3)) {
                case 0 -> "session opened for user " + user + " by the usual means";
                case 1 ->
                    "Failed password for "
                        + user
                        + " from 10.1."
                        + (i / 900)
                        + "."
                        + (i / 9 % 100)
                        + " port "
                        + (40_000 + 2 * i);
                default -> "Received disconnect, as the client said goodbye";
              };
          return format(time(3L * i + random.nextInt(3)), "MMM ppd HH:mm:ss")
              + " gate sshd["
              + (900 + i / 3)
              + "]: "
              + message
              + "\n";
        });
  }

  /** A log without numbers of its own, in which a name stays for a few lines. */
  static byte[] packageLog(int count) {
    String[] states = {"install", "status unpacked", "status half-configured", "status installed"};
    return lines(
        count,
        i -> {
          Random random = new Random(31L * (i / states.length));
          String name = "lib" + Long.toString(random.nextLong() >>> 40, 26).replaceAll("\\d", "z");
          return format(time(i / 5), "yyyy-MM-dd HH:mm:ss ")
              + states[i % states.length]
              + " "
              + name
              + ":amd64 1."
              + random.nextInt(30)
              + "-2\n";
        });
  }

  static byte[] webLog(int count) {
    Random random = new Random(3);
    return lines(
        count,
        i -> {
          int client = (i / 20) + random.nextInt(8);
          int page = random.nextInt(200);
          return String.format(
              Locale.ROOT,
              "81.%d.%d.9 - - [%s +0000] \"GET /docs/%s/page%d.html HTTP/1.1\" 200 %d \"-\" \"Browser/%d.0 (%s)\"\n",
              client * 37 % 256,
              client * 11 % 251,
              format(time(i), "dd/MMM/yyyy:HH:mm:ss"),
              USERS[page % USERS.length],
              page,
              page * 7919 % 50_000,
              client % 7,
              USERS[client % USERS.length]);
        });
  }

  /** Each request has a UUID and four lines. */
  static byte[] jsonLog(int count) {
    Random random = new Random(4);
    return lines(
        count,
        i -> {
          Random request = new Random(31L * (i / 4));
          return "{\"at\":\""
              + format(
                  time(i).plusNanos(1_000_000L * random.nextInt(50)),
                  "yyyy-MM-dd'T'HH:mm:ss.SSS'Z'")
              + "\",\"id\":\""
              + new UUID(request.nextLong(), request.nextLong())
              + "\",\"user\":"
              + (i / 4 % 5 == 0 ? "null" : '"' + USERS[request.nextInt(USERS.length)] + '"')
              + ",\"message\":\"step "
              + (i % 4)
              + " of \\\"sync\\\" took "
              + random.nextInt(90)
              + " ms\",\"sent\":"
              + (1500L * i + random.nextInt(9))
              + "}\n";
        });
  }

  /** Lines of several KiB. */
  static byte[] wideJson(int count) {
    return lines(
        count,
        i -> {
          StringBuilder line = new StringBuilder("{\"n\":" + i);
          for (int key = 0; key < 250; key++) {
            line.append(",\"counter").append(key).append("\":").append(i * (key + 1000L));
          }
          return line + "}\n";
        });
  }

  static String format(LocalDateTime time, String pattern) {
    return DateTimeFormatter.ofPattern(pattern, Locale.US).format(time);
  }

  private static LocalDateTime time(long seconds) {
    return LocalDateTime.of(2023, 12, 31, 20, 0).plusSeconds(seconds);
  }
}
