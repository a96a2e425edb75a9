package org.dedupfs.tools;

import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The line of fstab(5) that mounts a store before the services start. */
final class Fstab {
  private static final Pattern SPECIAL = Pattern.compile("[\\x00-\\x20\\\\]");

  private Fstab() {}

  static String line(Path store, Path directory, String options) {
    return String.join(
        " ",
        field(store.toString()),
        field(directory.toString()),
        "dedupfs",
        field(
            options
                + ",nofail,x-systemd.before=local-fs.target,"
                + option("x-systemd.requires-mounts-for", store)),
        "0 0");
  }

  static String option(String name, Path value) {
    return name + "=" + (value.toString().contains(",") ? "\"" + value + "\"" : value);
  }

  private static String field(String text) {
    return SPECIAL
        .matcher(text)
        .replaceAll(
            found -> Matcher.quoteReplacement("\\%03o".formatted((int) found.group().charAt(0))));
  }
}
