"""What only the workflow needs: its config, the costs of jobs, and the record of what made each table."""
