"""Our own certificate, and the folder of clients' certificates that the operator trusts."""

import logging
import socket
from datetime import UTC, datetime
from ipaddress import ip_address
from pathlib import Path

from asyncua.crypto import cert_gen
from cryptography import x509
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import Encoding, load_pem_private_key
from cryptography.x509.oid import ExtendedKeyUsageOID

logger = logging.getLogger(__name__)

LIFE_DAYS = 5 * 365
MOST_REJECTED = 50


def certificate_read(path: Path) -> x509.Certificate:
    content = path.read_bytes()
    return (
        x509.load_pem_x509_certificate(content) if b"-----BEGIN" in content else x509.load_der_x509_certificate(content)
    )


class Certificates:
    """Raises ValueError if the certificate and key in the folder cannot be used."""

    def __init__(self, folder: Path) -> None:
        self.own, self.key = folder / "shiftmon.der", folder / "shiftmon.key.pem"
        self.trusted, self.rejected = folder / "trusted", folder / "rejected"
        for each in (folder, self.trusted, self.rejected):
            each.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not self.own.exists():
            self._make_own()
        try:
            certificate = x509.load_der_x509_certificate(self.own.read_bytes())
            names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
            self.application_uri = names.get_values_for_type(x509.UniformResourceIdentifier)[0]
            is_pair = load_pem_private_key(self.key.read_bytes(), None).public_key() == certificate.public_key()
        except (OSError, ValueError, TypeError, IndexError, x509.ExtensionNotFound):
            is_pair = False
        if not is_pair or certificate.not_valid_after_utc < datetime.now(UTC):
            raise ValueError(
                f"{self.own} must be an unexpired DER certificate with an application URI, and {self.key.name} "
                "its key, with no password. Delete both to have new ones made."
            )

    def _make_own(self) -> None:
        host, key = socket.gethostname(), cert_gen.generate_private_key()
        names = [
            x509.UniformResourceIdentifier(f"urn:{host}:shiftmon"),
            x509.DNSName(host),
            x509.DNSName("localhost"),
            x509.IPAddress(ip_address("127.0.0.1")),
        ]
        uses = [ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH]
        certificate = cert_gen.generate_self_signed_app_certificate(key, "shiftmon", {}, names, uses, LIFE_DAYS)
        self.key.touch(mode=0o600)
        self.key.write_bytes(cert_gen.dump_private_key_as_pem(key))
        self.own.write_bytes(certificate.public_bytes(Encoding.DER))

    def trusts(self, certificate: x509.Certificate) -> bool:
        """The folder is read each time, so that trusting a client needs no restart."""
        if not certificate.not_valid_before_utc <= datetime.now(UTC) <= certificate.not_valid_after_utc:
            return False
        for path in self.trusted.iterdir():
            try:
                if certificate_read(path) == certificate:
                    return True
            except (OSError, ValueError):
                logger.warning("%s is not a certificate in DER or PEM form", path)
        return False

    def reject(self, certificate: x509.Certificate) -> None:
        """Keep a copy, for the operator to check and move."""
        path = self.rejected / f"{certificate.fingerprint(SHA256()).hex()}.der"
        if len(list(self.rejected.iterdir())) < MOST_REJECTED:
            path.write_bytes(certificate.public_bytes(Encoding.DER))
        logger.warning("Refused a client's certificate. If it is in date and yours, move %s to %s", path, self.trusted)
