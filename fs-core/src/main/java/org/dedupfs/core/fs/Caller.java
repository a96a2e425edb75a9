package org.dedupfs.core.fs;

/** Who is creating a file. */
public record Caller(int uid, int gid, int umask) {
  public static final Caller ROOT = new Caller(0, 0, 0);
}
