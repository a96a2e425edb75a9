package org.dedupfs.core.send;

import java.io.IOException;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.ContentHashes;
import org.dedupfs.core.container.Fingerprint;
import org.dedupfs.core.namespace.DirectoryEntry;
import org.dedupfs.core.namespace.Inode;
import org.dedupfs.core.namespace.Namespace;
import org.dedupfs.core.transfer.Lines;
import org.jspecify.annotations.Nullable;

/**
 * A digest of all that the changes touch or copy in the base. Both ends make it, and so notice a
 * base that is not what it claims to be, without reading the rest of it.
 */
final class Witness {
  private final Namespace base;
  private Fingerprint digest = new Fingerprint(0, 0, 0, 0);
  private long current;
  private long lastSource;

  Witness(Namespace base) {
    this.base = base;
  }

  /** An inode, unless it is only kept for a program that had it open. */
  static @Nullable Inode named(Namespace namespace, long number) throws IOException {
    Inode inode = namespace.find(number);
    return inode == null || inode.links == 0 ? null : inode;
  }

  /** The inode that the last node was about. */
  long current() {
    return current;
  }

  Fingerprint digest() {
    return digest;
  }

  void see(Change change) throws IOException {
    if (change instanceof Change.Node node) {
      current = node.inode();
      seeInode(current);
    } else if (change instanceof Change.Drop drop) {
      seeInode(drop.inode());
    } else if (change instanceof Change.Link link) {
      seeName(link.name());
    } else if (change instanceof Change.Unlink unlink) {
      seeName(unlink.name());
    } else if (change instanceof Change.Copy copy) {
      seeSource(copy.source());
    } else if (change instanceof Change.Data data) {
      for (Source source : data.sources()) {
        seeSource(source);
      }
    }
  }

  private void seeSource(Source source) throws IOException {
    if (source.inBase() && source.inode() != lastSource) {
      lastSource = source.inode();
      seeInode(lastSource);
    }
  }

  private void seeInode(long number) throws IOException {
    Inode inode = named(base, number);
    if (inode != null) {
      ByteWriter out = new ByteWriter().varint(number);
      Lines.writeInode(inode, out);
      add(out);
    }
  }

  private void seeName(byte[] name) throws IOException {
    DirectoryEntry entry = base.lookup(current, name);
    if (entry != null) {
      add(new ByteWriter().varint(entry.inode()));
    }
  }

  private void add(ByteWriter seen) {
    digest.write(seen);
    digest = Fingerprint.of(seen.slice(), ContentHashes.PLAIN);
  }
}
