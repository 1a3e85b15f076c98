import hashlib

import msgspec

_encode = msgspec.msgpack.Encoder().encode


def digest(*values: object) -> str:
    """A short fingerprint of plain values and dataclasses."""
    return hashlib.blake2b(_encode(values), digest_size=10).hexdigest()
