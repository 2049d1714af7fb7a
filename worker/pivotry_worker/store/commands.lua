-- Runs the commands in ARGV, and returns their replies.
return run_commands(1)
