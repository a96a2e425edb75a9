package org.dedupfs.core.columns;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.dedupfs.core.codec.Slice;

/** Distinct texts, numbered in the order of their appearance. */
final class Texts {
  final List<Slice> list = new ArrayList<>();
  private final Map<ByteBuffer, Integer> numbers = new HashMap<>();
  private int last;

  /** The text is copied if it is new. */
  int number(Slice text) {
    if (list.isEmpty() || !list.get(last).asBuffer().equals(text.asBuffer())) {
      Integer known = numbers.get(text.asBuffer());
      last = known != null ? known : list.size();
      if (known == null) {
        list.add(Slice.of(text.copy()));
        numbers.put(list.get(last).asBuffer(), last);
      }
    }
    return last;
  }
}
