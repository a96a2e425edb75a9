package org.dedupfs.cluster.trust;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Base64;
import org.dedupfs.core.placement.Locations;

/** An identity in the files that etcd takes. */
final class Pem {
  private Pem() {}

  /** Writes them into a new directory. */
  static void write(Identity identity, Path directory) throws IOException {
    Locations.createDirectory(directory);
    write(directory.resolve("key.pem"), "PRIVATE KEY", identity.key().getEncoded());
    write(
        directory.resolve("certificate.pem"),
        "CERTIFICATE",
        Config.encoded(identity.certificate()));
    write(directory.resolve("authority.pem"), "CERTIFICATE", Config.encoded(identity.authority()));
  }

  private static void write(Path file, String type, byte[] der) throws IOException {
    String body = Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(der);
    Config.writeSecret(
        file, "-----BEGIN " + type + "-----\n" + body + "\n-----END " + type + "-----\n");
  }
}
