"""A discrete-event simulation. It shares the `Network` with the analysis, but no formula.

`layout` turns a network into tables of rules, `state` holds what changes, and `events` is the event loop. It counts
holes through `grounding`, and follows the rules of pools through `lending`. Two drivers use that loop:
`replication` for the long run, and `transient` for the months of an outlook.
"""
