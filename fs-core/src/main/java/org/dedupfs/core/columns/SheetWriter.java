package org.dedupfs.core.columns;

import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;

/** Codes the cells of as many lines as one sheet holds. */
final class SheetWriter {
  /** No batch is begun once the cells take this many bytes, which bounds their buffer. */
  private static final int ENOUGH = 256 << 10;

  private final Columns columns;
  private final Phrases phrases;
  private final Coder coder = Coder.encoder();
  private final CellModel model;
  private final Batch batch = new Batch();
  private final Planner planner;

  SheetWriter(Columns columns, Phrases phrases, boolean thorough) {
    this.columns = columns;
    this.phrases = phrases;
    model = new CellModel(coder, columns);
    planner = new Planner(batch, columns, thorough);
  }

  Slice write(Splitter splitter) {
    try {
      while (splitter.hasLine() && coder.size() < ENOUGH) {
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
