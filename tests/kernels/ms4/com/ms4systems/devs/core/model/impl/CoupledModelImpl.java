package com.ms4systems.devs.core.model.impl;

import com.ms4systems.devs.core.message.Port;

public class CoupledModelImpl extends AtomicModelImpl {
    public CoupledModelImpl(String name) {
        super(name);
    }

    public void addChildModel(AtomicModelImpl child) {
        kernelChild(child);
    }

    public void addCoupling(Port<?> from, Port<?> to) {
        kernelCouple(from.owner(), from.name(), to.owner(), to.name());
    }
}
