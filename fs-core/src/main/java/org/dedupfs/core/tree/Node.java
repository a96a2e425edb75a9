package org.dedupfs.core.tree;

import java.util.Arrays;
import org.dedupfs.core.codec.ByteReader;
import org.dedupfs.core.codec.ByteWriter;
import org.dedupfs.core.codec.LittleEndian;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.error.CorruptException;
import org.jspecify.annotations.Nullable;

/**
 * A page in memory: entries sorted by key and packed into one array, at about ten bytes each over
 * their keys and values. A leaf has level 0. In a branch, each value is a child's page id, and each
 * key but the first is the lowest that its child may hold.
 */
final class Node {
  private static final int HEADER = 6;
  private static final int MAX_KEY = 1024;
  private static final int MAX_BYTES = 1 << 20;
  private static final int MAX_LEVEL = 40;
  private static final Node[] NO_CHILDREN = {};

  private final int level;

  /** Each entry is a 2-byte key length, a 4-byte value length, the key and the value. */
  private byte[] heap;

  private int used;

  /** Where each entry is in the heap. */
  private int[] slots;

  /** In a branch, the children that differ from their stored pages; null for the others. */
  private Node[] changed;

  private int count;
  private int liveBytes;

  Node(int level) {
    this(level, 256, 8);
  }

  private Node(int level, int bytes, int entries) {
    this.level = level;
    this.heap = new byte[bytes];
    this.slots = new int[entries];
    this.changed = level == 0 ? NO_CHILDREN : new Node[entries];
  }

  /** A subtree of the given level that holds no items. */
  static Node hollow(int level) {
    Node node = new Node(level);
    if (level > 0) {
      node.insertChild(0, Slice.of(new byte[0]), hollow(level - 1));
    }
    return node;
  }

  int level() {
    return level;
  }

  boolean isLeaf() {
    return level == 0;
  }

  int count() {
    return count;
  }

  int liveBytes() {
    return liveBytes;
  }

  int heapBytes() {
    return 100 + heap.length + 4 * (slots.length + changed.length);
  }

  /** As {@link Arrays#binarySearch}. */
  int search(byte[] key) {
    return search(key, 0);
  }

  private int search(byte[] key, int from) {
    int low = from;
    int high = count - 1;
    while (low <= high) {
      int middle = (low + high) >>> 1;
      int order = compare(middle, key);
      if (order == 0) {
        return middle;
      } else if (order < 0) {
        low = middle + 1;
      } else {
        high = middle - 1;
      }
    }
    return -low - 1;
  }

  /** The first entry whose key is not below {@code key}. */
  int ceiling(byte[] key) {
    int index = search(key);
    return index >= 0 ? index : -index - 1;
  }

  /** The child in whose range a key falls. */
  int childFor(byte[] key) {
    int index = search(key, 1);
    return index >= 0 ? index : -index - 2;
  }

  int compare(int index, byte[] key) {
    int at = slots[index];
    return Arrays.compareUnsigned(
        heap, at + HEADER, at + HEADER + keyLength(at), key, 0, key.length);
  }

  Slice key(int index) {
    return new Slice(heap, slots[index] + HEADER, keyLength(slots[index]));
  }

  /** Entries are never changed in place, so the slice stays valid. */
  Slice value(int index) {
    int at = slots[index];
    return new Slice(heap, at + HEADER + keyLength(at), LittleEndian.getInt(heap, at + 2));
  }

  long pageId(int index) {
    return LittleEndian.getLong(heap, value(index).offset());
  }

  @Nullable Node changedChild(int index) {
    return changed[index];
  }

  void setChangedChild(int index, Node child) {
    changed[index] = child;
  }

  /** Records that a child is now the stored page {@code id}. */
  void setPage(int index, long id) {
    LittleEndian.putLong(heap, value(index).offset(), id);
    changed[index] = null;
  }

  void insertChild(int index, Slice key, Node child) {
    insert(index, key, Slice.of(new byte[Long.BYTES]));
    changed[index] = child;
  }

  void insert(int index, Slice key, Slice value) {
    int size = HEADER + key.length() + value.length();
    if (used + size > heap.length) {
      repack((liveBytes + size) * 3 / 2);
    }
    if (count == slots.length) {
      slots = Arrays.copyOf(slots, count * 3 / 2 + 4);
      changed = isLeaf() ? changed : Arrays.copyOf(changed, slots.length);
    }
    System.arraycopy(slots, index, slots, index + 1, count - index);
    if (!isLeaf()) {
      System.arraycopy(changed, index, changed, index + 1, count - index);
      changed[index] = null;
    }
    slots[index] = used;
    heap[used] = (byte) key.length();
    heap[used + 1] = (byte) (key.length() >> 8);
    LittleEndian.putInt(heap, used + 2, value.length());
    key.copyTo(heap, used + HEADER);
    value.copyTo(heap, used + HEADER + key.length());
    used += size;
    liveBytes += size;
    count++;
  }

  /** Removes the entries from {@code from} up to, but not including, {@code to}. */
  void remove(int from, int to) {
    for (int i = from; i < to; i++) {
      liveBytes -= size(slots[i]);
    }
    System.arraycopy(slots, to, slots, from, count - to);
    if (!isLeaf()) {
      System.arraycopy(changed, to, changed, from, count - to);
      Arrays.fill(changed, count - (to - from), count, null);
    }
    count -= to - from;
  }

  /** Appends the entries of {@code other}, from {@code from} on, giving the first a new key. */
  void append(Node other, int from, Slice firstKey) {
    for (int i = from; i < other.count; i++) {
      insert(count, i == from ? firstKey : other.key(i), other.value(i));
      if (!isLeaf()) {
        changed[count - 1] = other.changed[i];
      }
    }
  }

  /** Moves the upper half of the bytes to a new node. There must be two entries or more. */
  Node split() {
    int middle = 1;
    for (int bytes = size(slots[0]); middle < count - 1 && bytes < liveBytes / 2; middle++) {
      bytes += size(slots[middle]);
    }
    Node right = new Node(level, liveBytes, count);
    right.append(this, middle, key(middle));
    remove(middle, count);
    repack(liveBytes);
    return right;
  }

  /** A changeable copy of a stored node. */
  Node copy() {
    Node copy = new Node(level, used + 256, count + 8);
    System.arraycopy(heap, 0, copy.heap, 0, used);
    System.arraycopy(slots, 0, copy.slots, 0, count);
    copy.used = used;
    copy.count = count;
    copy.liveBytes = liveBytes;
    return copy;
  }

  /** Each key is stored as the length that it shares with the one before, and the rest. */
  Slice encode() {
    ByteWriter out = new ByteWriter(liveBytes + 32).u8(level).varint(count).varint(liveBytes);
    Slice previous = new Slice(heap, 0, 0);
    for (int i = 0; i < count; i++) {
      Slice key = key(i);
      int shared =
          Arrays.mismatch(heap, previous.offset(), previous.end(), heap, key.offset(), key.end());
      shared = shared < 0 ? key.length() : shared;
      out.varint(shared).sized(key.skip(shared)).sized(value(i));
      previous = key;
    }
    return out.slice();
  }

  static Node decode(ByteReader in) throws CorruptException {
    int level = in.upTo(MAX_LEVEL);
    int count = in.count();
    int bytes = in.upTo(MAX_BYTES);
    Node node = new Node(level, bytes, count);
    byte[] key = new byte[MAX_KEY];
    int keyLength = 0;
    for (int i = 0; i < count; i++) {
      int shared = in.upTo(keyLength);
      Slice suffix = in.bytes(in.upTo(MAX_KEY - shared));
      suffix.copyTo(key, shared);
      keyLength = shared + suffix.length();
      Slice value = in.sized();
      if (node.liveBytes + HEADER + keyLength + value.length() > bytes
          || (level > 0 && value.length() != Long.BYTES)) {
        throw in.corrupt("entry " + i + " has the wrong size");
      }
      node.insert(i, new Slice(key, 0, keyLength), value);
    }
    if (level > 0 && count == 0) {
      throw in.corrupt("a branch has no children");
    }
    return node;
  }

  private int keyLength(int at) {
    return (heap[at] & 0xff) | (heap[at + 1] & 0xff) << 8;
  }

  private int size(int at) {
    return HEADER + keyLength(at) + LittleEndian.getInt(heap, at + 2);
  }

  private void repack(int capacity) {
    byte[] packed = new byte[capacity];
    used = 0;
    for (int i = 0; i < count; i++) {
      int size = size(slots[i]);
      System.arraycopy(heap, slots[i], packed, used, size);
      slots[i] = used;
      used += size;
    }
    heap = packed;
  }
}
