"""What every package uses: arrays, tables, options, messages, errors and progress. No surveying."""
