"""Eidolon against exact solutions and published figures. docs/validation.md explains each case.

A case takes a Lab and yields Checks. Its default arguments give the full size; the tests pass smaller ones.
"""
