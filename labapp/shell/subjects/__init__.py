"""The Subjects page: screening, consent and questionnaires."""
