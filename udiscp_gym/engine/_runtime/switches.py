"""What the process's environment says about compiling. It is read once, at import."""

import os

import numba

ENABLED = not numba.config.DISABLE_JIT  # type: ignore[attr-defined]
CHECKING = os.environ.get("UDISCP_CHECK", "") not in ("", "0")
