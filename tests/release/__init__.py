"""What a release did, recorded once and replayed on every build.

stories.py has the steps, player.py carries them out, record.py wrote the outcomes into
tests/fixtures/release-*, and test_replay.py holds the present programs to them.
"""
