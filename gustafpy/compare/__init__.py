"""Tell which variants are the same, knowing about repeats and inexact breakpoints.

After Wittler, Marschall, Schönhuth and Mäkinen, "Repeat- and Error-Aware Comparison of Deletions".
"""
