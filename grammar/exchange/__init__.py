"""What the readers and writers of other tools' formats share."""
