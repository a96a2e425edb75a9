package org.dedupfs.core.columns;

import java.util.List;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;

/** Takes lines apart, as many as one sheet holds. */
final class SheetWriter {
  private final Columns columns = new Columns();
  private final Phrases phrases = new Phrases(columns);
  private final PhraseIndex index = new PhraseIndex(phrases);
  private final Coder coder = Coder.encoder();
  private final CellModel model = new CellModel(coder, columns);
  private final Batch batch = new Batch();
  private final Splitter splitter;
  private final Planner planner;

  SheetWriter(Slice source, boolean thorough) {
    splitter = new Splitter(source, columns, phrases, index);
    planner = new Planner(batch, columns, thorough);
  }

  /** Returns the coded cells. */
  Slice write() {
    try {
      while (splitter.hasLine()) {
        splitter.fill(batch);
        model.startBatch(batch.lines);
        for (int cell = 0; cell < batch.size; cell++) {
          write(cell);
        }
      }
    } catch (CorruptException e) {
      throw new IllegalStateException("the encoder broke a rule of the format", e);
    }
    model.startBatch(0);
    return coder.finish();
  }

  /** How many bytes are left for the next sheet. */
  int remaining() {
    return splitter.remaining();
  }

  List<Slice> text() {
    return index.pieces();
  }

  private void write(int cell) throws CorruptException {
    Column column = columns.get(batch.columns[cell]);
    if (model.needsPlan(column)) {
      model.codePlan(column, planner.plan(column, cell));
    }
    if (!model.advance(column)) {
      return;
    }
    long digits = batch.digits[cell];
    if (!Holes.takesPhrases(column.kind)) {
      model.codeNumber(column, digits, batch.forms[cell]);
    } else if (model.codePhrase(column, digits) && column.kind == Holes.WORD) {
      int word = phrases.get(column.number, (int) digits);
      model.codeLength(column, phrases.end(word) - phrases.start(word));
    }
  }
}
