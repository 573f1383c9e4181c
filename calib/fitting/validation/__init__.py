"""The error on tests that a fit has not seen: folds → cross-validation → held-out predictions."""
