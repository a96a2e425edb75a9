package org.dedupfs.tools;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Divides a rectangle in proportion to sizes, in rows that keep the pieces nearly square. */
final class Treemap {
  record Box(double x, double y, double width, double height) {}

  private Treemap() {}

  /** The sizes are positive and descending. What they lack of {@code total} stays empty. */
  static List<Box> layOut(long[] sizes, long total, Box space) {
    double scale = space.width() * space.height() / total;
    List<Box> boxes = new ArrayList<>();
    for (int first = 0; first < sizes.length; first = boxes.size()) {
      boolean wide = space.width() >= space.height();
      double side = wide ? space.height() : space.width();
      int end = first + 1;
      while (end < sizes.length
          && worstAspect(sizes, first, end + 1, scale, side)
              <= worstAspect(sizes, first, end, scale, side)) {
        end++;
      }
      double thickness = Arrays.stream(sizes, first, end).sum() * scale / side;
      double along = 0;
      for (int i = first; i < end; i++) {
        double length = sizes[i] * scale / thickness;
        boxes.add(
            wide
                ? new Box(space.x(), space.y() + along, thickness, length)
                : new Box(space.x() + along, space.y(), length, thickness));
        along += length;
      }
      space =
          wide
              ? new Box(space.x() + thickness, space.y(), space.width() - thickness, space.height())
              : new Box(
                  space.x(), space.y() + thickness, space.width(), space.height() - thickness);
    }
    return boxes;
  }

  private static double worstAspect(long[] sizes, int first, int end, double scale, double side) {
    double thickness = Arrays.stream(sizes, first, end).sum() * scale / side;
    double square = thickness * thickness / scale;
    return Math.max(sizes[first] / square, square / sizes[end - 1]);
  }
}
