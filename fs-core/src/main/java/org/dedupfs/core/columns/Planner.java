package org.dedupfs.core.columns;

/** Makes the plan for the next run of a column, from the cells that a batch has of it. */
final class Planner {
  private final Sample sample;
  private final MethodFinder methods;
  private final int patience;

  /** For each column: the cells planned so far, and at how many its method is sought again. */
  private final int[] planned = new int[Columns.MAX];

  private final int[] due = new int[Columns.MAX];

  Planner(Batch batch, Columns columns, boolean thorough) {
    sample = new Sample(batch);
    methods = new MethodFinder(sample, columns, thorough);
    patience = thorough ? Plan.RUN : Integer.getInteger("pat", 8) * Plan.RUN;
  }

  Plan plan(Column column, int firstCell) {
    Plan old = column.plan;
    boolean phrases = Holes.takesPhrases(column.kind);
    int count = sample.take(firstCell, Plan.RUN);
    boolean constant = sample.isConstant();
    Notation notation = old.notation();
    boolean irregular = false;
    long unit = 1;
    if (!phrases) {
      if (!sample.evaluate(notation) || notation.scale() > notation.decimals()) {
        notation = NotationFinder.find(sample.digits, sample.forms, count, notation);
        irregular = !sample.evaluate(notation);
      }
      unit = sample.unit(old.unit());
    }
    Method method = old.method();
    int number = column.number;
    if (!constant) {
      boolean rescaled = notation.scale() != old.notation().scale() && count > Plan.RUN / 2;
      if (count > 2 && (planned[number] + count >= due[number] || rescaled)) {
        sample.take(firstCell, Sample.MAX);
        sample.evaluate(notation);
        method = methods.find(column, notation, unit);
        due[number] =
            planned[number] + count + Math.min(patience, 2 * (planned[number] + sample.size));
      }
      planned[number] += count;
    }
    return new Plan(constant, method, notation, irregular, unit);
  }
}
