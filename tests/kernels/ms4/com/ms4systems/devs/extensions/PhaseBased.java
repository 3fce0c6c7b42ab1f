package com.ms4systems.devs.extensions;

public interface PhaseBased {
    String getPhase();

    boolean phaseIs(String name);

    String[] getPhaseNames();
}
