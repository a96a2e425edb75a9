/**
 * Text to and from people: sizes, and names made safe to print. Depends on nothing else in dedupfs.
 */
@NullMarked
package org.dedupfs.daemon.text;

import org.jspecify.annotations.NullMarked;
