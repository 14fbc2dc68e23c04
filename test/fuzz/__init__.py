"""Fuzzers of the readers and parsers, under AddressSanitizer and UBSan; see make fuzz."""
