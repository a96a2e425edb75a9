package org.dedupfs.cluster.trust;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.dedupfs.core.codec.Slice;
import org.dedupfs.core.disk.LocalDisk;

/**
 * The one file that a client, the administrator or a server needs: lines of {@code name=value},
 * with keys and certificates as base 64 of their DER. It is secret.
 */
public final class Config {
  private static final Pattern ADDRESS =
      Pattern.compile("(?:\\[([0-9a-fA-F:.]+)]|([A-Za-z0-9.-]+)):([0-9]{1,5})");
  private static final int MAX_BYTES = 1 << 20;

  private final String source;
  private final Map<String, String> values = new LinkedHashMap<>();

  public Config() {
    this("a new configuration");
  }

  private Config(String source) {
    this.source = source;
  }

  public static Config read(Path file) throws IOException {
    Config config = new Config(file.toString());
    if (Files.isDirectory(file)) {
      throw new IOException(file + " is a directory, not a cluster's configuration file");
    }
    try (InputStream in = Files.newInputStream(file)) {
      for (String line : new String(in.readNBytes(MAX_BYTES), UTF_8).lines().toList()) {
        String[] pair = line.split("=", 2);
        if (pair.length == 2 && !line.startsWith("#")) {
          config.values.put(pair[0].strip(), pair[1].strip());
        }
      }
    }
    return config;
  }

  /** Writes a new file that only its owner can read. */
  public void write(Path file) throws IOException {
    StringBuilder text = new StringBuilder("# For a dedupfs cluster. It holds a private key.\n");
    values.forEach((name, value) -> text.append(name).append('=').append(value).append('\n'));
    writeSecret(file, text.toString());
  }

  public static InetSocketAddress parseAddress(String address) {
    Matcher parts = ADDRESS.matcher(address);
    if (!parts.matches()
        || Integer.parseInt(parts.group(3)) < 1
        || Integer.parseInt(parts.group(3)) > 65535) {
      throw new IllegalArgumentException("'" + address + "' is not HOST:PORT");
    }
    return InetSocketAddress.createUnresolved(
        Objects.requireNonNullElse(parts.group(1), parts.group(2)),
        Integer.parseInt(parts.group(3)));
  }

  public Config with(String name, String value) {
    values.put(name, value);
    return this;
  }

  public Config with(String name, List<String> list) {
    return with(name, String.join(",", list));
  }

  /** The names of its three values start with {@code prefix}. */
  public Config with(String prefix, Identity identity) throws IOException {
    return withBytes(prefix + "key", identity.key().getEncoded())
        .withBytes(prefix + "certificate", encoded(identity.certificate()))
        .withBytes(prefix + "authority", encoded(identity.authority()));
  }

  public Config with(Authority authority) {
    return withBytes("authority-key", authority.key().getEncoded());
  }

  public Optional<String> find(String name) {
    return Optional.ofNullable(values.get(name)).filter(value -> !value.isEmpty());
  }

  public String text(String name) throws IOException {
    return find(name)
        .orElseThrow(
            () ->
                new IOException(
                    source + " is not the right configuration file: it has no '" + name + "'"));
  }

  public List<String> list(String name) throws IOException {
    return List.of(text(name).split("\\s*,\\s*", -1));
  }

  public Identity identity(String prefix) throws IOException {
    return new Identity(
        key(prefix + "key"),
        certificate(prefix + "certificate"),
        certificate(prefix + "authority"));
  }

  /** Only the administrator's file has it. */
  public Authority authority() throws IOException {
    return new Authority(key("authority-key"), certificate("authority"));
  }

  private Config withBytes(String name, byte[] bytes) {
    return with(name, Base64.getEncoder().encodeToString(bytes));
  }

  private PrivateKey key(String name) throws IOException {
    try {
      return KeyFactory.getInstance("EC")
          .generatePrivate(new PKCS8EncodedKeySpec(Base64.getDecoder().decode(text(name))));
    } catch (GeneralSecurityException | IllegalArgumentException e) {
      throw new IOException("'" + name + "' in " + source + " is not a key", e);
    }
  }

  private X509Certificate certificate(String name) throws IOException {
    try {
      return (X509Certificate)
          CertificateFactory.getInstance("X.509")
              .generateCertificate(
                  new ByteArrayInputStream(Base64.getDecoder().decode(text(name))));
    } catch (GeneralSecurityException | IllegalArgumentException e) {
      throw new IOException("'" + name + "' in " + source + " is not a certificate", e);
    }
  }

  static byte[] encoded(X509Certificate certificate) throws IOException {
    try {
      return certificate.getEncoded();
    } catch (GeneralSecurityException e) {
      throw new IOException("cannot encode a certificate", e);
    }
  }

  static void writeSecret(Path file, String text) throws IOException {
    if (Files.exists(file, LinkOption.NOFOLLOW_LINKS)) {
      throw new FileAlreadyExistsException(file.toString());
    }
    new LocalDisk(requireNonNull(file.toAbsolutePath().getParent()))
        .replace(String.valueOf(file.getFileName()), Slice.of(text.getBytes(UTF_8)));
  }
}
