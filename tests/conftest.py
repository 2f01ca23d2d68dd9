import signal


def pytest_configure():
    # A shell's background job ignores Ctrl-C, and so would the tests that send it.
    signal.signal(signal.SIGINT, signal.default_int_handler)
