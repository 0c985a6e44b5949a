"""Weighing several estimates of one force by information criteria."""
