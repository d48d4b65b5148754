"""Tables with a row of data for each component, which `load` takes as `data`."""
