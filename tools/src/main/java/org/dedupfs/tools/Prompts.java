package org.dedupfs.tools;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Path;
import org.dedupfs.daemon.text.Printable;

/** Asks a person for a passphrase, wherever the command's own input and output go. */
final class Prompts {
  private static final File TERMINAL = new File("/dev/tty");

  private Prompts() {}

  static boolean haveTerminal() {
    try (InputStream unused = new FileInputStream(TERMINAL)) {
      return true;
    } catch (IOException none) {
      return false;
    }
  }

  /** Whether a unit has started this process, with no terminal. */
  static boolean needSystemd() {
    return System.getenv("INVOCATION_ID") != null && !haveTerminal();
  }

  static byte[] atTerminal(String prompt) throws IOException {
    String settings = new String(stty("-g"), UTF_8).strip();
    // Ctrl-C must not leave the terminal without its echo.
    Thread restore = new Thread(() -> restore(settings));
    Runtime.getRuntime().addShutdownHook(restore);
    try (InputStream in = new FileInputStream(TERMINAL);
        OutputStream out = new FileOutputStream(TERMINAL)) {
      stty("-echo");
      out.write((Printable.of(prompt) + ": ").getBytes(UTF_8));
      byte[] typed = firstLine(in);
      out.write('\n');
      return nonEmpty(typed);
    } finally {
      restore(settings);
      Runtime.getRuntime().removeShutdownHook(restore);
    }
  }

  /** Whichever agent is running asks: on the console at boot, or where systemctl was run. */
  static byte[] throughSystemd(String prompt, Path store) throws IOException {
    byte[] printed =
        output(
            new ProcessBuilder(
                "systemd-ask-password",
                "--no-tty",
                "--id=dedupfs:" + Printable.of(store.toString()),
                Printable.of(prompt) + ":"),
            store
                + " is encrypted, and systemd-ask-password got no passphrase; give -o keyfile=FILE");
    return nonEmpty(firstLine(new ByteArrayInputStream(printed)));
  }

  private static byte[] firstLine(InputStream in) throws IOException {
    ByteArrayOutputStream line = new ByteArrayOutputStream();
    for (int next; (next = in.read()) >= 0 && next != '\n' && next != '\r'; ) {
      line.write(next);
    }
    return line.toByteArray();
  }

  /** A passphrase is UTF-8, so whatever else a terminal sends stands for U+FFFD. */
  private static byte[] nonEmpty(byte[] typed) throws IOException {
    if (typed.length == 0) {
      throw new IOException("no passphrase was given");
    }
    return new String(typed, UTF_8).getBytes(UTF_8);
  }

  private static void restore(String settings) {
    try {
      stty(settings);
    } catch (IOException hungUp) {
      // Then there is no terminal left to restore.
    }
  }

  private static byte[] stty(String argument) throws IOException {
    return output(
        new ProcessBuilder("stty", argument).redirectInput(TERMINAL),
        "cannot turn the terminal's echo off");
  }

  private static byte[] output(ProcessBuilder command, String failure) throws IOException {
    Process process = command.redirectError(ProcessBuilder.Redirect.INHERIT).start();
    try (InputStream out = process.getInputStream()) {
      byte[] printed = out.readAllBytes();
      if (process.onExit().join().exitValue() != 0) {
        throw new IOException(failure);
      }
      return printed;
    }
  }
}
