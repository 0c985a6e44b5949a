"""A recording as a process: `planning` checks the job, `launching` starts the process, and
`serving` runs the recorder in it.

Import from those modules. A screen that only plans a job must not load the recorder.
"""
