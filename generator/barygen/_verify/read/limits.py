"""What the verifier refuses rather than work on for minutes. docs/verify.md states the same figures."""

FILE_BYTES = 8 * 2**20
TOKENS = 400_000  # numbers, words, signs and line ends
NESTING = 32
NUMBER_LENGTH = 1000  # characters
EXPONENT = 400
ROWS = 231  # triangle P20
MATRICES = 200  # in one file
