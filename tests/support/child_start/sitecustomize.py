"""With this folder on PYTHONPATH, a child process runs on the same stand-in computer as the test
that started it.
"""

from tests.support import computer

computer.join_parent()
