package org.dedupfs.core.columns;

import org.dedupfs.core.error.CorruptException;

/**
 * Codes cells, each by the plan of its column, and leaves each as that column's latest. As with the
 * {@link Coder}, a decoder ignores the cells and plans that it is given.
 */
final class CellModel {
  private static final int LINES_BITS = 16;

  private final Coder coder;
  private final Columns columns;
  private final PlanModel plans;
  private final ValueModel values;
  private final OddityModel oddities;
  private int batch;

  CellModel(Coder coder, Columns columns) {
    this.coder = coder;
    this.columns = columns;
    NumberModel numbers = new NumberModel(coder);
    Memory memory = new Memory();
    plans = new PlanModel(coder, numbers);
    values = new ValueModel(coder, numbers, memory);
    oddities = new OddityModel(coder, numbers, memory);
  }

  /** Codes the number of lines in the next batch, which is 0 if there is none. */
  int startBatch(int lines) {
    batch++;
    return (int) coder.plain(lines, LINES_BITS);
  }

  boolean needsPlan(Column column) {
    return column.left == 0 || column.batch != batch;
  }

  void codePlan(Column column, Plan given) throws CorruptException {
    Plan plan = plans.code(column, given);
    Method method = plan.method();
    boolean usesOther = method.predictor() >= Method.OTHER;
    column.key = columns.relative(column, method.key());
    column.secondKey = columns.relative(column, method.secondKey());
    column.other = columns.relative(column, usesOther ? method.operand() : 0);
    column.plan = plan;
    column.batch = batch;
    column.left = Plan.RUN;
  }

  /** Moves to a column's next cell. Returns false if that is as the one before, and not coded. */
  boolean advance(Column column) {
    return column.left-- == Plan.RUN || !column.plan.constant();
  }

  /** Codes the index of a phrase in its column, and returns whether it is new. */
  boolean codePhrase(Column column, long index) throws CorruptException {
    int known = column.known;
    long value = values.recall(column, index);
    column.digits = Damage.below(column.known, value);
    return column.known > known;
  }

  /** Codes the length of a new word, which is not 0. */
  long codeLength(Column column, int length) {
    return values.length(column, length);
  }

  void codeNumber(Column column, long digits, int form) throws CorruptException {
    Plan plan = column.plan;
    Notation notation = plan.notation();
    long given = coder.encodes ? notation.value(digits, form) : 0;
    boolean recalls = plan.method().recall() != Method.NEVER;
    long value = recalls ? values.recall(column, given) : values.predict(column, given);
    if (!Numerals.fits(value)) {
      throw Damage.of("a number is too long");
    }
    column.before = column.value;
    column.value = value;
    column.average += value - ((column.average + 2) >> 2);
    column.form = notation.form(value);
    column.digits = notation.digits(value, column.form);
    if (plan.irregular()) {
      oddities.code(column, digits, form);
    }
  }
}
