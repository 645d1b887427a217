"""The checks of steps: is each iterate the one that its algorithm box prescribes?"""
