package org.dedupfs.core.columns;

/** Makes the plan for the next run of a column, from the cells that a batch has of it. */
final class Planner {
  /** A column whose movement changes by more has probably entered another file. */
  private static final int MAX_DRIFT = 16;

  private final Sample sample;
  private final MethodFinder methods;

  /** The most cells for which a method is kept before it is sought again. */
  private final int patience;

  /** For each column: the cells that have varied so far, and at how many its method is sought. */
  private final int[] planned = new int[Columns.MAX];

  private final int[] due = new int[Columns.MAX];

  /** For each column, its movement when its method was last sought. */
  private final int[] movements = new int[Columns.MAX];

  Planner(Batch batch, Columns columns, boolean thorough) {
    sample = new Sample(batch);
    methods = new MethodFinder(sample, columns, thorough ? 24 : 8);
    patience = thorough ? Plan.RUN : 16 * Plan.RUN;
  }

  Plan plan(Column column, int firstCell) {
    Plan old = column.plan;
    sample.take(firstCell, Plan.RUN);
    boolean constant = sample.isConstant();
    Notation notation = old.notation();
    boolean irregular = false;
    long unit = 1;
    if (!Holes.takesPhrases(column.kind)) {
      irregular = !sample.evaluate(notation);
      // Where zeros are left out, a scale that is too fine still fits.
      if (irregular || notation.scale() > notation.decimals()) {
        notation = NotationFinder.find(sample, notation);
        irregular = notation.isSame(old.notation()) ? irregular : !sample.evaluate(notation);
      }
      unit = sample.unit(old.unit());
    }
    Method method = constant ? old.method() : method(column, firstCell, notation, unit);
    return new Plan(constant, method, notation, irregular, unit);
  }

  private Method method(Column column, int firstCell, Notation notation, long unit) {
    int count = sample.size;
    int total = planned[column.number] + count;
    planned[column.number] = total;
    int movement = Holes.takesPhrases(column.kind) ? 0 : sample.movement();
    boolean changed =
        count > Plan.RUN / 2
            && (notation.scale() != column.plan.notation().scale()
                || Math.abs(movement - movements[column.number]) > MAX_DRIFT);
    if (count < 3 || (total < due[column.number] && !changed)) {
      return column.plan.method();
    }
    movements[column.number] = movement;
    sample.take(firstCell, Sample.MAX);
    sample.evaluate(notation);
    due[column.number] = total + Math.min(patience, 2 * (total - count + sample.size));
    return methods.find(column, notation, unit);
  }
}
