"""Build DNS and TLS messages, and rules that spell out a buffer."""
import struct


def exactly(buffer, value):
    """Options that hold if the buffer is this value and nothing more."""
    return f'{buffer}; content:"|{value.hex(" ")}|"; bsize:{len(value)};'


def sized(width, body):
    return len(body).to_bytes(width, "big") + body


def dns_name(name):
    return b"".join(sized(1, label) for label in name.split(b".")) + b"\0"


def dns(name, kind=1, flags=0x0100, answers=()):
    """Each answer is (name on the wire, type, data)."""
    return (struct.pack(">6H", 7, flags, 1, len(answers), 0, 0) + dns_name(name) + struct.pack(">HH", kind, 1)
            + b"".join(owner + struct.pack(">HHI", type_, 1, 60) + sized(2, data) for owner, type_, data in answers))


def extension(kind, body):
    return struct.pack(">H", kind) + sized(2, body)


def client_hello(name):
    """With GREASE among the ciphers, the extensions and the groups."""
    extensions = (extension(0x1A1A, b"") + extension(0, sized(2, b"\0" + sized(2, name)))
                  + extension(10, sized(2, b"\x2a\x2a\0\x17\0\x18")) + extension(11, b"\1\0")
                  + extension(16, sized(2, b"\2h2\x08http/1.1")))
    return b"\1" + sized(3, b"\3\3" + b"r" * 32 + b"\0" + sized(2, b"\x0a\x0a\xc0\x2f\0\x9c") + b"\1\0" + sized(2, extensions))


def server_hello():
    return b"\2" + sized(3, b"\3\3" + b"s" * 32 + b"\0\xc0\x2f\0" + sized(2, extension(11, b"\1\0")))


def der(tag, *parts):
    body = b"".join(parts)
    return bytes([tag]) + (sized(1, body) if len(body) < 128 else b"\x82" + sized(2, body))


def certificate(subject, issuer, *alternatives):
    def name(common):
        return der(0x30, *(der(0x31, der(0x30, der(6, oid), der(12, value)))
                           for oid, value in ((b"U\4\6", b"NL"), (b"U\4\3", common))))

    names = der(0x30, der(6, b"U\x1d\x11"), der(4, der(0x30, *(der(0x82, each) for each in alternatives))))
    return der(0x30, der(0x30, der(0xA0, der(2, b"\2")), der(2, b"\x12\xab"), der(0x30), name(issuer), der(0x30),
                         name(subject), der(0x30), der(0xA3, der(0x30, names))), der(0x30), der(3, b"\0"))


def certificates(*chain):
    return b"\x0b" + sized(3, sized(3, b"".join(sized(3, each) for each in chain)))


def records(data, size=16384, kind=22):
    return b"".join(bytes([kind, 3, 3]) + sized(2, data[at:at + size]) for at in range(0, len(data), size))
