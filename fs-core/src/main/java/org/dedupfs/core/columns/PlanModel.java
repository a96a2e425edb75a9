package org.dedupfs.core.columns;

import org.dedupfs.core.error.CorruptException;

/** Codes a plan as its changes from the one before. */
final class PlanModel {
  private static final int PARTS = 13;
  private static final int DEPTH = 3;

  private final Coder coder;
  private final NumberModel numbers;
  private final int[][] odds = new int[PARTS][NumberModel.ODDS + 2];
  private final int[] flags = new int[4 * (Holes.ADDRESS + 1)];

  /** Which part of the plan comes next. */
  private int part;

  PlanModel(Coder coder, NumberModel numbers) {
    this.coder = coder;
    this.numbers = numbers;
  }

  Plan code(Column column, Plan plan) throws CorruptException {
    Plan old = column.plan;
    int base = 4 * column.kind;
    boolean constant = coder.flag(flags, base + (old.constant() ? 1 : 0), plan.constant());
    Method method = old.method();
    if (coder.flag(flags, base + (constant ? 2 : 3), changes(old, plan))) {
      part = 0;
      method = code(method, plan.method());
      if (!Holes.takesPhrases(column.kind)) {
        Notation notation = code(old.notation(), plan.notation());
        boolean irregular = code(old.irregular(), plan.irregular());
        long unit = code(old.unit(), plan.unit());
        if (unit < 1) {
          throw Damage.of("a unit is " + unit);
        }
        return new Plan(constant, method, notation, irregular, unit);
      }
    }
    return new Plan(constant, method, old.notation(), old.irregular(), old.unit());
  }

  /** This avoids the records' own {@code equals}, which a cold JVM is slow to link. */
  private static boolean changes(Plan old, Plan plan) {
    return !old.method().isSame(plan.method())
        || !old.notation().isSame(plan.notation())
        || old.irregular() != plan.irregular()
        || old.unit() != plan.unit();
  }

  private Method code(Method old, Method method) throws CorruptException {
    return new Method(
        upTo(Method.BY_RECENCY, old.recall(), method.recall()),
        (int) code(old.key(), method.key()),
        (int) code(old.secondKey(), method.secondKey()),
        upTo(Method.KEYED, old.predictor(), method.predictor()),
        code(old.operand(), method.operand()),
        upTo(NumberModel.MAX_DEPTH, old.depth(), method.depth()));
  }

  private Notation code(Notation old, Notation notation) throws CorruptException {
    return new Notation(
        upTo(Numerals.MAX_DIGITS, old.scale(), notation.scale()),
        upTo(Numerals.MAX_DIGITS, old.decimals(), notation.decimals()),
        upTo(Numerals.MAX_PADDING, old.width(), notation.width()),
        Numerals.COMMA * upTo(3, old.flags() / Numerals.COMMA, notation.flags() / Numerals.COMMA),
        code(old.single(), notation.single()));
  }

  private boolean code(boolean old, boolean set) throws CorruptException {
    return upTo(1, old ? 1 : 0, set ? 1 : 0) == 1;
  }

  private int upTo(int most, int old, int number) throws CorruptException {
    return Damage.below(most + 1, code(old, number));
  }

  private long code(long old, long number) {
    int[] own = odds[part++];
    if (coder.flag(own, NumberModel.ODDS, number == old)) {
      return old;
    } else if (old != 0 && coder.flag(own, NumberModel.ODDS + 1, number == 0)) {
      return 0;
    }
    return numbers.signed(own, 0, -part, DEPTH, 0, number);
  }
}
