package org.dedupfs.cluster.trust;

import java.io.IOException;
import java.math.BigInteger;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.SecureRandom;
import java.security.cert.X509Certificate;
import java.security.spec.ECGenParameterSpec;
import java.time.Instant;
import java.util.Arrays;
import java.util.Date;
import java.util.List;
import javax.security.auth.x500.X500Principal;
import org.bouncycastle.asn1.x509.BasicConstraints;
import org.bouncycastle.asn1.x509.ExtendedKeyUsage;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.GeneralName;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.asn1.x509.KeyPurposeId;
import org.bouncycastle.asn1.x509.KeyUsage;
import org.bouncycastle.cert.X509v3CertificateBuilder;
import org.bouncycastle.cert.jcajce.JcaX509CertificateConverter;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;
import org.bouncycastle.util.IPAddress;

/**
 * Makes certificates, with P-256 keys. They are valid at any date, since a device may have no
 * clock; a client's is ended by revoking it.
 */
public record Authority(PrivateKey key, X509Certificate certificate) {
  /**
   * What every dedup server's certificate is for, so that servers can be reached under any address.
   */
  public static final String SERVER_NAME = "dedupfs-server";

  private static final Instant NEVER = Instant.parse("9999-12-31T23:59:59Z");
  private static final int SERIAL_BITS = 127;

  public static Authority create(String name) throws IOException {
    KeyPair keys = newKeys();
    X500Principal subject = new X500Principal("CN=" + name);
    X509v3CertificateBuilder builder =
        start(subject, subject, keys.getPublic())
            .addExtension(Extension.basicConstraints, true, new BasicConstraints(0))
            .addExtension(Extension.keyUsage, true, new KeyUsage(KeyUsage.keyCertSign));
    return new Authority(keys.getPrivate(), sign(builder, keys.getPrivate()));
  }

  public Identity issue(Role role, String name) throws IOException {
    return issue(role, name, role == Role.SERVER ? List.of(SERVER_NAME) : List.of());
  }

  /** Only a certificate that names hosts can serve. */
  public Identity issue(Role role, String name, List<String> hosts) throws IOException {
    KeyPair keys = newKeys();
    X500Principal subject =
        new X500Principal("CN=" + Holder.checkName(name) + ",OU=" + role.label());
    X509v3CertificateBuilder builder =
        start(certificate.getSubjectX500Principal(), subject, keys.getPublic())
            .addExtension(Extension.basicConstraints, true, new BasicConstraints(false))
            .addExtension(Extension.keyUsage, true, new KeyUsage(KeyUsage.digitalSignature));
    KeyPurposeId[] purposes = {KeyPurposeId.id_kp_clientAuth, KeyPurposeId.id_kp_serverAuth};
    builder.addExtension(
        Extension.extendedKeyUsage,
        false,
        new ExtendedKeyUsage(Arrays.copyOf(purposes, hosts.isEmpty() ? 1 : 2)));
    if (!hosts.isEmpty()) {
      GeneralName[] names =
          hosts.stream()
              .map(
                  host ->
                      new GeneralName(
                          IPAddress.isValid(host) ? GeneralName.iPAddress : GeneralName.dNSName,
                          host))
              .toArray(GeneralName[]::new);
      builder.addExtension(Extension.subjectAlternativeName, false, new GeneralNames(names));
    }
    return new Identity(keys.getPrivate(), sign(builder, key), certificate);
  }

  private static X509v3CertificateBuilder start(
      X500Principal issuer, X500Principal subject, PublicKey key) {
    BigInteger serial = new BigInteger(SERIAL_BITS, new SecureRandom());
    return new JcaX509v3CertificateBuilder(
        issuer, serial, Date.from(Instant.EPOCH), Date.from(NEVER), subject, key);
  }

  private static X509Certificate sign(X509v3CertificateBuilder builder, PrivateKey signer)
      throws IOException {
    try {
      return new JcaX509CertificateConverter()
          .getCertificate(
              builder.build(new JcaContentSignerBuilder("SHA256withECDSA").build(signer)));
    } catch (GeneralSecurityException | OperatorCreationException e) {
      throw new IOException("cannot sign a certificate: " + e.getMessage(), e);
    }
  }

  private static KeyPair newKeys() throws IOException {
    try {
      KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
      generator.initialize(new ECGenParameterSpec("secp256r1"));
      return generator.generateKeyPair();
    } catch (GeneralSecurityException e) {
      throw new IOException("cannot make a key: " + e.getMessage(), e);
    }
  }
}
