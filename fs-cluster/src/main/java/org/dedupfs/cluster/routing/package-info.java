/**
 * Which chunks travel together, and which group gets them. It knows no network, so that a simulator
 * can drive it. May depend on fs-core.
 */
@NullMarked
package org.dedupfs.cluster.routing;

import org.jspecify.annotations.NullMarked;
