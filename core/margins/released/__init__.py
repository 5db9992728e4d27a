"""Margins that only the model files of earlier releases hold. They keep those files' predictions."""
