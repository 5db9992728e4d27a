"""A file per algorithm, with the order of its steps, its checks and its report. Both front ends run these."""
