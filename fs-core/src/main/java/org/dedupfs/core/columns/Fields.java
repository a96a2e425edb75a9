package org.dedupfs.core.columns;

import java.util.EnumMap;
import java.util.Map;
import org.dedupfs.core.error.CorruptException;

/** The numbers that say how each column is coded. Those of one kind are alike in most columns. */
final class Fields {
  enum Kind {
    ROWS,
    ARRANGEMENT,
    SCALE,
    DECIMALS,
    WIDTH,
    IRREGULAR,
    FIRST,
    UNIT,
    PREDICTOR,
    CENTRE,
    BITS
  }

  final Coder coder;
  private final Map<Kind, NumberModel> models = new EnumMap<>(Kind.class);

  Fields(Coder coder) {
    this.coder = coder;
  }

  long code(Kind kind, long number) {
    return models
        .computeIfAbsent(kind, first -> new NumberModel(coder, NumberModel.ANY))
        .code(number);
  }

  /** For a number from 0 to below a limit. */
  int code(Kind kind, int number, int limit) throws CorruptException {
    return Recurrences.below(
        limit,
        models
            .computeIfAbsent(kind, first -> new NumberModel(coder, kind == Kind.ROWS ? 32 : 8))
            .codeNatural(number));
  }
}
