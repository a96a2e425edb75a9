/**
 * The host: its C library, its programs, syslog and systemd. Depends on nothing else in dedupfs.
 */
@NullMarked
package org.dedupfs.daemon.system;

import org.jspecify.annotations.NullMarked;
