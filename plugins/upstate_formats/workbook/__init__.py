"""The cells of a workbook: what they hold, and what their formats and formulas say."""
