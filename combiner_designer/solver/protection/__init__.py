"""Fold-back, trips and interlocks, solved to the state in which they settle. `settling.settle` is the way in.

In this package a *source* is a transmitter or an amplifier, and its *amplitude* is the factor, from 1 to 0, by which
protection has scaled the wave that it makes.
"""
