"""A broker that also speaks TLS and SASL, heeds ACLs, and creates no topic unasked."""

import subprocess

from tests.broker.local import LocalBroker

USER, PASSWORD = "forecaster", "s3cret-of-the-broker"
KEY_PASSWORD = "s3cret-of-the-key"
SPARE_USERS = [f"spare{number}" for number in range(8)]


def make_certificate(folder, name, key_password=None):
    """A self-signed certificate for loopback, and its key."""
    certificate, key = folder / f"{name}.crt", folder / f"{name}.key"
    command = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-days", "2", "-addext", "subjectAltName=IP:127.0.0.1"]
    protection = ["-passout", f"pass:{key_password}"] if key_password else ["-nodes"]
    files = ["-subj", f"/CN={name}", "-out", certificate, "-keyout", key]
    subprocess.run([*command, *protection, *files], check=True, capture_output=True)
    return certificate, key


class SecureBroker(LocalBroker):
    """SSL wants the client's certificate; SASL_SSL takes PLAIN and OAUTHBEARER."""

    def __init__(self, folder):
        self.certificate, key = make_certificate(folder, "broker")
        self.client_certificate, self.client_key = make_certificate(folder, "client", KEY_PASSWORD)
        store = folder / "broker.pem"
        store.write_text(key.read_text() + self.certificate.read_text())
        modules = "org.apache.kafka.common.security"
        self.new_users = iter(SPARE_USERS)  # they have no ACLs yet
        passwords = " ".join(f'user_{user}="{PASSWORD}"' for user in (USER, *SPARE_USERS))
        properties = {
            "auto.create.topics.enable": "false",
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "super.users": "User:ANONYMOUS",
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": store,
            "ssl.truststore.type": "PEM",
            "ssl.truststore.location": self.client_certificate,
            "listener.name.ssl.ssl.client.auth": "required",
            "sasl.enabled.mechanisms": "PLAIN,OAUTHBEARER",
            "listener.name.sasl_ssl.plain.sasl.jaas.config": (
                f"{modules}.plain.PlainLoginModule required {passwords};"
            ),
            "listener.name.sasl_ssl.oauthbearer.sasl.jaas.config": (
                f'{modules}.oauthbearer.OAuthBearerLoginModule required unsecuredLoginStringClaim_sub="broker";'
            ),
        }
        super().__init__(folder, protocols=("SSL", "SASL_SSL"), properties=properties)
