"""Which inputs are believed, and why the others are not. It uses no database, files or clock.

`believed.assess` sets the inputs against each other and the user's rulings. `flags` and `unit_changes` judge what one
name's own history shows. Each fault is judged in one of them, and gives one `Finding`.
"""
