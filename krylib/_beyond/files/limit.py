"""The limit on the size of what is unpacked or allocated."""


def require_size(size: float, limit: int) -> None:
    if size > limit:
        raise ValueError(
            f"it is too large: at least {size:.3g} bytes, above the size limit max_bytes={limit}"
        )
