"""Beats, HRV, movement and skin temperature: arrays in, values out."""

from shiftmon.physio.analysis import analyze, analyze_ecg
from shiftmon.physio.result import Analysis

__all__ = ["Analysis", "analyze", "analyze_ecg"]
