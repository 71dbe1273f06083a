"""The Display page: profiles, calibration, the doctor and the viewer."""
