package org.dedupfs.core.namespace;

/**
 * Goes through the numbers of a leaf's items, and says of each which column it belongs to and what
 * it is likely to be. That is the last in its column, unless another number tells more.
 */
final class LeafPredictor {
  private static final int MODE = 0;
  private static final int SIZE = 10;
  private static final int NAMED_INODE = 12;
  private static final int NAMED_POSITION = 14;
  private static final int POSITION = 15;
  private static final int EXTENT_END = 18;
  private static final int EXTENT_LENGTH = 19;
  static final int COLUMNS = 22;

  private final long[] last = new long[COLUMNS];

  /** By how much each column changed with its last number. */
  private final long[] step = new long[COLUMNS];

  private long inode;
  private boolean inodeHasExtent;
  private int column;
  private int end;

  /** That of the current item, or 0. */
  long inode() {
    return inode;
  }

  /** Moves to the next item. */
  void start(long owner, int kind) {
    if (owner != inode) {
      last[EXTENT_END] = 0;
      inodeHasExtent = false;
    }
    inode = owner;
    switch (kind) {
      case Keys.INODE -> within(MODE, SIZE);
      case Keys.NAME -> within(NAMED_INODE, POSITION);
      case Keys.POSITION -> within(POSITION, EXTENT_END);
      case Keys.EXTENT -> within(EXTENT_END, COLUMNS);
      default -> within(0, 0);
    }
  }

  /** Asked at the start of an item: whether its first number is the suffix of its key. */
  boolean hasNumberInKey() {
    return column == POSITION || column == EXTENT_END;
  }

  boolean hasNext() {
    return column < end;
  }

  int column() {
    return column;
  }

  long expected() {
    return switch (column) {
      case SIZE -> 0;
      // Inodes and positions are both given out in order.
      case NAMED_POSITION -> last[NAMED_POSITION] + step[NAMED_INODE];
      case EXTENT_END -> inodeHasExtent ? last[EXTENT_END] : last[SIZE];
      case EXTENT_LENGTH -> step[EXTENT_END];
      default -> last[column];
    };
  }

  void next(long number) {
    if (column == MODE
        && ((number & Mode.TYPE) == Mode.FILE || (number & Mode.TYPE) == Mode.DIRECTORY)) {
      end = NAMED_INODE;
    }
    inodeHasExtent |= column == EXTENT_END;
    step[column] = number - last[column];
    last[column++] = number;
  }

  private void within(int first, int limit) {
    column = first;
    end = limit;
  }
}
