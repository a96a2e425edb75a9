package org.dedupfs.daemon.system;

import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import org.dedupfs.core.function.Internal;

/**
 * Texts in native memory, behind a null-terminated array of pointers to them. The memory stays
 * until this is closed.
 */
@Internal
public final class NativeStrings implements AutoCloseable {
  private final ByteBuffer block;

  public NativeStrings(List<String> texts) {
    int pointers = Long.BYTES * (texts.size() + 1);
    block =
        ByteBuffer.allocateDirect(pointers + LibC.text(String.join("\0", texts)).length)
            .order(ByteOrder.nativeOrder());
    long address = LibC.address(block);
    block.position(pointers);
    for (int i = 0; i < texts.size(); i++) {
      block.putLong(Long.BYTES * i, address + block.position()).put(LibC.text(texts.get(i)));
    }
    block.rewind();
  }

  /** The address of the array. */
  public long array() {
    return LibC.address(block);
  }

  @Override
  @SuppressWarnings("ReachabilityFenceUsage") // A try-with-resources is the finally block.
  public void close() {
    Reference.reachabilityFence(block);
  }
}
