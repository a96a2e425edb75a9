package org.dedupfs.core.send;

import java.io.IOException;
import java.util.List;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.container.GroupCodec;
import org.dedupfs.core.function.Visitor;
import org.dedupfs.core.transform.TransformKind;
import org.jspecify.annotations.Nullable;

/** Gathers changes into frames, and joins copies that follow each other. */
final class FrameWriter {
  private final Witness witness;
  private final GroupCodec groups;
  private final Visitor<Slice> frames;
  private final ByteWriter records = new ByteWriter();
  private final ByteWriter payloads = new ByteWriter();
  private final ByteWriter lines = new ByteWriter();
  private ChangeCodec codec = new ChangeCodec();
  private Change.@Nullable Copy growing;

  FrameWriter(Witness witness, GroupCodec groups, Visitor<Slice> frames) {
    this.witness = witness;
    this.groups = groups;
    this.frames = frames;
  }

  void add(Change change) throws IOException {
    Change.Copy last = growing;
    if (last != null && change instanceof Change.Copy next && joins(last, next)) {
      growing = new Change.Copy(last.offset(), last.source().longerBy(next.source().length()));
      return;
    }
    writeGrowing();
    if (change instanceof Change.Copy copy) {
      growing = copy;
    } else {
      write(change);
    }
  }

  void finish() throws IOException {
    writeGrowing();
    write(new Change.End(witness.digest()));
    flush();
  }

  /** A copy within a file cannot take bytes that it makes itself. */
  private boolean joins(Change.Copy last, Change.Copy next) {
    Source source = next.source();
    return last.offset() + last.source().length() == next.offset()
        && last.source().isFollowedBy(source)
        && (source.inBase()
            || source.inode() != witness.current()
            || source.end() <= last.offset());
  }

  private void writeGrowing() throws IOException {
    if (growing != null) {
      write(growing);
      growing = null;
    }
  }

  private void write(Change change) throws IOException {
    int more = change instanceof Change.Data data ? data.payload().length() : 0;
    if (records.size() > 0 && frame().length() + more > Frame.USUAL_BYTES) {
      flush();
    }
    witness.see(change);
    codec.write(change, records);
    if (change instanceof Change.Data data) {
      (data.isUnder(TransformKind.COLUMNS) ? lines : payloads).bytes(data.payload());
    }
  }

  private Frame frame() {
    return new Frame(records.slice(), payloads.slice(), lines.slice());
  }

  private void flush() throws IOException {
    frames.visit(frame().encode(groups));
    List.of(records, payloads, lines).forEach(ByteWriter::clear);
    codec = new ChangeCodec();
  }
}
