"""What the tests share: independent calculations, other programs, and stand-ins for Windows and
Excel.
"""
