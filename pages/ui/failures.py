"""What happens on an error that is Rotable's own: it is logged in full, and the user gets a plain message."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from rotable.base.wording import shortened
from rotable.network.errors import NetworkError
from rotable.pages.ui.text import show_error

OWN_FAULT = "This is a fault in Rotable, not in your data"
LONGEST_CAUSE = 200

_log = logging.getLogger(__name__)


def logged_failure(error: Exception, where: str) -> NetworkError:
    """Log an unexpected error with its traceback, and give the error to show in its place."""
    _log.error("Unexpected error in %s.", where, exc_info=error)
    cause = shortened(f"{type(error).__name__}: {error}", LONGEST_CAUSE)
    return NetworkError(
        f"This could not be worked out ({cause}).\n{OWN_FAULT}, and your work is kept. "
        "Reload the page to try again. The terminal that runs Rotable shows the details for a bug report."
    )


@contextmanager
def errors_as_messages(where: str) -> Iterator[None]:
    """Show any error within this block as a message, in place of Streamlit's traceback."""
    try:
        yield
    except NetworkError as error:
        show_error(error)
    except Exception as error:  # Streamlit's signals to rerun or stop are not of this class
        show_error(logged_failure(error, where))
