def damaged(data, noise):
    """The bytes with a few changed, dropped, repeated or cut off, as `noise`, a random.Random, decides."""
    data = bytearray(data)
    for _ in range(noise.choice([1, 1, 2, 4])):
        at, size = noise.randrange(len(data) + 1), noise.choice([1, 1, 2, 8])
        part = data[at : at + size]
        flipped = bytes(byte ^ 1 << noise.randrange(8) for byte in part)
        data[at : at + size] = noise.choice([noise.randbytes(size), flipped, flipped, b"\xff" * size, b"", part * 3])
    return bytes(data[: noise.randrange(len(data) + 1)] if noise.random() < 0.1 else data)
