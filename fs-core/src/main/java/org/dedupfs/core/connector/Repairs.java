package org.dedupfs.core.connector;

/**
 * What a check of redundant copies found, in blobs.
 *
 * @param made those that it has put right
 * @param left those that could be put right, if the store were writable
 */
public record Repairs(long made, long left) {
  public static final Repairs NONE = new Repairs(0, 0);

  public static Repairs one(boolean made) {
    return made ? new Repairs(1, 0) : new Repairs(0, 1);
  }

  public Repairs plus(Repairs other) {
    return new Repairs(made + other.made, left + other.left);
  }
}
