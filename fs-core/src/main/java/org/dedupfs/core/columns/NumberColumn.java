package org.dedupfs.core.columns;

import java.util.Arrays;
import org.dedupfs.core.columns.Fields.Kind;
import org.dedupfs.core.error.CorruptException;

/** Codes a column of numbers: each cell in turn, or its distinct cells and then which each is. */
final class NumberColumn {
  private static final int IN_TURN = 0;

  /** For readings that take few values: the distinct cells ascend, and their ranks are a series. */
  private static final int BY_RANK = 1;

  /** For numbers that name things: they come again, but are not near each other. */
  private static final int BY_RECURRENCE = 2;

  private static final int[] NO_TEMPLATES = {};

  private final Column cells;
  private final int[] templates;

  /** A decoder has none of these yet. */
  private Notation notation = new Notation(0, 0, 0);

  private Column distinct = new Column(0);
  private final int[] which;

  NumberColumn(Column cells, int[] templates) {
    this.cells = cells;
    this.templates = templates;
    this.which = new int[cells.size()];
  }

  void code(Fields fields) throws CorruptException {
    int arrangement = IN_TURN;
    if (fields.coder.encodes()) {
      distinct = cells.distinct(which);
      notation = Notation.of(cells);
      arrangement = choose();
    }
    notation = notation.code(fields);
    code(fields, cells.size() < 3 ? IN_TURN : fields.code(Kind.ARRANGEMENT, arrangement, 3));
  }

  private int choose() throws CorruptException {
    if (distinct.size() == 1 || cells.size() < 3 || distinct.size() > cells.size() * 3 / 4) {
      return IN_TURN;
    }
    int best = IN_TURN;
    long least = Long.MAX_VALUE;
    for (int arrangement = IN_TURN; arrangement <= BY_RECURRENCE; arrangement++) {
      Coder.Encoder trial = new Coder.Encoder();
      code(new Fields(trial), arrangement);
      if (trial.bits() < least) {
        least = trial.bits();
        best = arrangement;
      }
    }
    return best;
  }

  private void code(Fields fields, int arrangement) throws CorruptException {
    if (arrangement == IN_TURN) {
      codeInTurn(fields, cells, templates);
    } else if (arrangement == BY_RANK) {
      codeByRank(fields);
    } else {
      Recurrences recurrences = new Recurrences(fields.coder);
      recurrences.code(which);
      Column table = fields.coder.encodes() ? distinct : new Column(recurrences.known());
      codeInTurn(fields, table, NO_TEMPLATES);
      cells.copyFrom(table.select(which));
    }
  }

  private void codeInTurn(Fields fields, Column column, int[] ofCells) throws CorruptException {
    long[] values = fields.coder.encodes() ? notation.values(column) : new long[column.size()];
    Series.code(fields, values, ofCells);
    notation.codeCells(fields, values, column);
  }

  private void codeByRank(Fields fields) throws CorruptException {
    int count = 1 + fields.code(Kind.ROWS, distinct.size() - 1, cells.size());
    Column table = new Column(count);
    long[] ranks = new long[cells.size()];
    if (fields.coder.encodes()) {
      int[] ofDistinct = ranks(notation.values(distinct));
      for (int i = 0; i < count; i++) {
        table.set(ofDistinct[i], distinct.digits[i], distinct.forms[i]);
      }
      Arrays.setAll(ranks, i -> ofDistinct[which[i]]);
    }
    codeInTurn(fields, table, NO_TEMPLATES);
    Series.code(fields, ranks, templates);
    for (int i = 0; i < ranks.length; i++) {
      int rank = Recurrences.below(count, ranks[i]);
      cells.set(i, table.digits[rank], table.forms[rank]);
    }
  }

  /** Equal values get ranks that follow each other. */
  private static int[] ranks(long[] values) {
    long[] sorted = values.clone();
    Arrays.sort(sorted);
    int[] taken = new int[values.length];
    int[] ranks = new int[values.length];
    for (int i = 0; i < values.length; i++) {
      int first = Arrays.binarySearch(sorted, values[i]);
      while (first > 0 && sorted[first - 1] == values[i]) {
        first--;
      }
      ranks[i] = first + taken[first]++;
    }
    return ranks;
  }
}
