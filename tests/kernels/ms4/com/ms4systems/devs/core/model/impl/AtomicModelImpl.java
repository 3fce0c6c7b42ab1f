package com.ms4systems.devs.core.model.impl;

import com.ms4systems.devs.core.message.MessageBag;
import com.ms4systems.devs.core.message.Port;
import com.ms4systems.devs.core.message.impl.MessageBagImpl;
import java.io.Serializable;
import java.util.List;
import testkernel.Component;

public class AtomicModelImpl extends Component {
    public AtomicModelImpl(String name) {
        super(name);
    }

    public <T extends Serializable> Port<T> addInputPort(String name, Class<T> type) {
        kernelPort(name);
        return new Port<>(this, name, type);
    }

    public <T extends Serializable> Port<T> addOutputPort(String name, Class<T> type) {
        return addInputPort(name, type);
    }

    public Port<? extends Serializable> getPort(String name) {
        return new Port<>(this, name, Serializable.class);
    }

    public Double getTimeAdvance() {
        return Double.POSITIVE_INFINITY;
    }

    public void internalTransition() {}

    public void externalTransition(double elapsed, MessageBag input) {}

    public void confluentTransition(MessageBag input) {
        throw new IllegalStateException("the confluent order must be written out");
    }

    public MessageBag getOutput() {
        return new MessageBagImpl();
    }

    @Override
    protected final double kernelAdvance() {
        return getTimeAdvance();
    }

    @Override
    protected final List<Item> kernelOutput() {
        return getOutput().items;
    }

    @Override
    protected final void kernelTransition(boolean isDue, double elapsed, List<Item> bag) {
        MessageBag input = new MessageBagImpl();
        input.items.addAll(bag);
        if (bag.isEmpty()) {
            internalTransition();
        } else if (isDue) {
            confluentTransition(input);
        } else {
            externalTransition(elapsed, input);
        }
    }
}
