package org.dedupfs.core.connector;

import java.util.List;

/** What is directly in a folder, under full names and in no order. */
public record Listing(List<Blob> blobs, List<String> folders) {
  /** The blobs whose {@linkplain Blob#taggedName tagged names} are listed here. */
  public Listing untagged() {
    return new Listing(
        blobs.stream().flatMap(file -> Blob.parse(file.name()).stream()).toList(), folders);
  }

  public boolean isEmpty() {
    return blobs.isEmpty() && folders.isEmpty();
  }
}
