package org.dedupfs.core.placement;

/**
 * One target, for reports.
 *
 * @param location where it was found, which is another target's place if they have been swapped
 * @param remark what is wrong or unusual, or empty
 */
public record TargetStatus(
    int number, String location, TargetState state, String remark, long freeBytes) {
  @Override
  public String toString() {
    return location + " is " + state.label() + (remark.isEmpty() ? "" : " (" + remark + ")");
  }
}
