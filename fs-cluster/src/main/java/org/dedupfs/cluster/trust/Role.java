package org.dedupfs.cluster.trust;

import java.util.Locale;

/** What a certificate allows. It is the organisational unit of its subject. */
public enum Role {
  CLIENT,
  ADMIN,
  SERVER;

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
