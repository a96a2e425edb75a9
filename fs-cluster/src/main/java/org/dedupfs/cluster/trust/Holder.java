package org.dedupfs.cluster.trust;

import java.security.cert.X509Certificate;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Whose a certificate is. */
public record Holder(Role role, String name, String serial) {
  private static final String NAME = "[A-Za-z0-9][A-Za-z0-9_-]{0,62}";
  private static final Pattern SUBJECT =
      Pattern.compile("CN=(" + NAME + "),OU=(client|admin|server)");

  /** Nothing for a certificate that names no role. */
  public static Optional<Holder> of(X509Certificate certificate) {
    Matcher subject = SUBJECT.matcher(certificate.getSubjectX500Principal().getName());
    return subject.matches()
        ? Optional.of(
            new Holder(
                Role.valueOf(subject.group(2).toUpperCase(Locale.ROOT)),
                subject.group(1),
                certificate.getSerialNumber().toString(16)))
        : Optional.empty();
  }

  public static String checkName(String name) {
    if (!name.matches(NAME)) {
      throw new IllegalArgumentException(
          "a client's name is 1 to 63 letters, digits, - and _, and starts with a letter or a digit");
    }
    return name;
  }
}
