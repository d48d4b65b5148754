"""Run the steps of the lowering, and number the gates that they leave."""
