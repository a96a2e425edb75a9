package org.dedupfs.core.maintenance;

import java.io.IOException;
import org.dedupfs.core.container.Container;
import org.dedupfs.core.container.Rewriter;
import org.dedupfs.core.container.Span;
import org.dedupfs.core.store.Root;
import org.dedupfs.core.store.Store;

/** Goes through the stored containers of a series that a root covers, reporting progress. */
record Spans(Rewriter rewriter, long nextSerial, Progress progress) {
  interface Visitor {
    void visit(Span span, Rewriter.Contents contents) throws IOException;
  }

  static Spans ofData(Store store, Root root, Progress progress) {
    return new Spans(store.dataRewriter(), root.nextDataSerial(), progress);
  }

  static Spans ofPages(Store store, Root root, Progress progress) {
    return new Spans(store.pageRewriter(), root.nextPageSerial(), progress);
  }

  long lastShard() {
    return Container.shardOf(nextSerial - 1);
  }

  void forEach(String phase, Visitor visitor) throws IOException {
    for (long shard = 0; shard <= lastShard(); shard++) {
      forEachIn(shard, phase, visitor);
    }
  }

  void forEachIn(long shard, String phase, Visitor visitor) throws IOException {
    for (Span span : rewriter.spans(shard, nextSerial)) {
      progress.report(phase, span.first(), nextSerial);
      visitor.visit(span, rewriter.read(span));
    }
  }

  /** So that none can come back when the one that replaced it goes. Only after marking. */
  void deleteReplaced() throws IOException {
    for (long shard = 0; shard <= lastShard(); shard++) {
      rewriter.containers().deleteReplaced(shard);
    }
  }

  /** Deletes half-written files, and lists the containers afresh. */
  void tidy() throws IOException {
    for (long shard = 0; shard <= lastShard(); shard++) {
      rewriter.containers().tidy(shard);
    }
  }
}
