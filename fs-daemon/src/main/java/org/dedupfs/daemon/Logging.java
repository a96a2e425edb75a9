package org.dedupfs.daemon;

import static java.nio.charset.StandardCharsets.UTF_8;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.Configurator;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import ch.qos.logback.classic.util.LevelToSyslogSeverity;
import ch.qos.logback.core.Appender;
import ch.qos.logback.core.AppenderBase;
import ch.qos.logback.core.ConsoleAppender;
import ch.qos.logback.core.LayoutBase;
import ch.qos.logback.core.OutputStreamAppender;
import ch.qos.logback.core.encoder.LayoutWrappingEncoder;
import ch.qos.logback.core.rolling.FixedWindowRollingPolicy;
import ch.qos.logback.core.rolling.RollingFileAppender;
import ch.qos.logback.core.rolling.SizeBasedTriggeringPolicy;
import ch.qos.logback.core.spi.ContextAwareBase;
import ch.qos.logback.core.status.NopStatusListener;
import ch.qos.logback.core.util.FileSize;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.dedupfs.daemon.system.Syslog;
import org.dedupfs.daemon.system.User;
import org.dedupfs.daemon.text.Printable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sets up Logback in code, which starts faster than XML. A daemon logs to syslog or to a file of
 * bounded size; a command prints its warnings.
 */
public final class Logging extends ContextAwareBase implements Configurator {
  /** The system property that holds the path of a log file, or of the syslog socket. */
  static final String DESTINATION = "dedupfs.log";

  private static final long MAX_FILE_BYTES = 1 << 20;

  /** The log of the mount on a directory, unless the option {@code log} names another. */
  static Path defaultDestination(Path mountPoint, User user) {
    if (Files.exists(Syslog.SOCKET)) {
      return Syslog.SOCKET;
    }
    String name = mountPoint.toString().substring(1).replaceAll("[^A-Za-z0-9._]", "-");
    Path directory =
        user.isRoot()
            ? Path.of("/var/log/dedupfs")
            : Path.of(System.getProperty("user.home"), ".local/state/dedupfs");
    return directory.resolve(name.substring(Math.max(0, name.length() - 200)) + ".log");
  }

  /**
   * For a command that runs as a service: it prints what it does, and of the libraries' retries
   * only their errors.
   */
  public static void tellAll() {
    LoggerContext context = (LoggerContext) LoggerFactory.getILoggerFactory();
    context.getLogger(Logger.ROOT_LOGGER_NAME).setLevel(Level.ERROR);
    context.getLogger("org.dedupfs").setLevel(Level.INFO);
  }

  @Override
  public ExecutionStatus configure(LoggerContext context) {
    String file = System.getProperty(DESTINATION);
    Appender<ILoggingEvent> appender;
    if (file == null) {
      appender =
          withLayout(
              console(),
              event ->
                  (event.getLevel().isGreaterOrEqual(Level.WARN) ? "warning: " : "")
                      + Printable.of(event.getFormattedMessage())
                      + "\n");
    } else if (Path.of(file).equals(Syslog.SOCKET)) {
      appender = new SyslogAppender();
    } else {
      appender =
          withLayout(
              rolling(context, file),
              event ->
                  event.getInstant()
                      + " "
                      + event.getLevel()
                      + " "
                      + String.join("\n  ", lines(event))
                      + "\n");
    }
    appender.setContext(context);
    appender.start();
    context.getLogger(Logger.ROOT_LOGGER_NAME).addAppender(appender);
    context.getLogger(Logger.ROOT_LOGGER_NAME).setLevel(file == null ? Level.WARN : Level.INFO);
    // Otherwise Logback reports a log that it cannot open on standard output.
    context.getStatusManager().add(new NopStatusListener());
    return ExecutionStatus.DO_NOT_INVOKE_NEXT_IF_ANY;
  }

  private static OutputStreamAppender<ILoggingEvent> console() {
    ConsoleAppender<ILoggingEvent> appender = new ConsoleAppender<>();
    appender.setTarget("System.err");
    return appender;
  }

  private static OutputStreamAppender<ILoggingEvent> rolling(LoggerContext context, String file) {
    RollingFileAppender<ILoggingEvent> appender = new RollingFileAppender<>();
    appender.setFile(file);
    FixedWindowRollingPolicy rolling = new FixedWindowRollingPolicy();
    rolling.setContext(context);
    rolling.setParent(appender);
    rolling.setFileNamePattern(file.replaceAll("[%()]", "\\\\$0") + ".%i");
    rolling.setMaxIndex(1);
    rolling.start();
    SizeBasedTriggeringPolicy<ILoggingEvent> trigger = new SizeBasedTriggeringPolicy<>();
    trigger.setMaxFileSize(new FileSize(MAX_FILE_BYTES));
    trigger.setCheckIncrement(ch.qos.logback.core.util.Duration.buildByMilliseconds(0));
    trigger.start();
    appender.setRollingPolicy(rolling);
    appender.setTriggeringPolicy(trigger);
    return appender;
  }

  private static OutputStreamAppender<ILoggingEvent> withLayout(
      OutputStreamAppender<ILoggingEvent> appender, Function<ILoggingEvent, String> layout) {
    LayoutWrappingEncoder<ILoggingEvent> encoder = new LayoutWrappingEncoder<>();
    encoder.setCharset(UTF_8);
    encoder.setLayout(
        new LayoutBase<>() {
          @Override
          public String doLayout(ILoggingEvent event) {
            return layout.apply(event);
          }
        });
    appender.setEncoder(encoder);
    return appender;
  }

  /**
   * The message as one line, whatever characters the names in it hold, and then any stack trace.
   */
  private static List<String> lines(ILoggingEvent event) {
    return Stream.concat(
            Stream.of(event.getFormattedMessage()),
            ThrowableProxyUtil.asString(event.getThrowableProxy()).lines().map(String::strip))
        .map(Printable::of)
        .toList();
  }

  private static final class SyslogAppender extends AppenderBase<ILoggingEvent> {
    private final Syslog syslog = new Syslog();

    @Override
    protected void append(ILoggingEvent event) {
      syslog.log(LevelToSyslogSeverity.convert(event), String.join(" | ", lines(event)));
    }
  }
}
