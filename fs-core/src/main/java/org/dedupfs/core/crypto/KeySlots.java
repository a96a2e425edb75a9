package org.dedupfs.core.crypto;

import java.util.Collections;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import java.util.stream.IntStream;

/** The ways to unlock a store, by number. A store without encryption has none. */
public record KeySlots(Map<Integer, KeySlot> slots) {
  public static final KeySlots NONE = new KeySlots(Map.of());

  /** A wrong key has to be tried on each. */
  public static final int MAX = 8;

  /** The master key, and the slot that gave it. */
  public record Unlocked(int slot, MasterKey key) {}

  public KeySlots {
    if (slots.size() > MAX) {
      throw new IllegalArgumentException("a store has at most " + MAX + " keys; remove one first");
    }
    slots = Collections.unmodifiableMap(new TreeMap<>(slots));
  }

  public boolean isEmpty() {
    return slots.isEmpty();
  }

  public Optional<Unlocked> unlock(byte[] secret, UUID store) {
    for (Map.Entry<Integer, KeySlot> slot : slots.entrySet()) {
      Optional<MasterKey> key = slot.getValue().unlock(secret, store);
      if (key.isPresent()) {
        return Optional.of(new Unlocked(slot.getKey(), key.get()));
      }
    }
    return Optional.empty();
  }

  public int firstFree() {
    return IntStream.iterate(0, number -> number + 1)
        .filter(number -> !slots.containsKey(number))
        .findFirst()
        .orElseThrow();
  }

  public KeySlots with(int number, KeySlot slot) {
    Map<Integer, KeySlot> next = new TreeMap<>(slots);
    next.put(number, slot);
    return new KeySlots(next);
  }

  public KeySlots without(int number) {
    Map<Integer, KeySlot> next = new TreeMap<>(slots);
    if (next.remove(number) == null) {
      throw new IllegalArgumentException("there is no key in slot " + number);
    } else if (next.isEmpty()) {
      throw new IllegalArgumentException(
          "the last key cannot be removed, since nothing could then be read");
    }
    return new KeySlots(next);
  }
}
