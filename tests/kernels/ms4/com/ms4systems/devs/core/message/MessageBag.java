package com.ms4systems.devs.core.message;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import testkernel.Component.Item;

public abstract class MessageBag {
    public final List<Item> items = new ArrayList<>();

    public <T extends Serializable> void add(Port<T> port, T value) {
        items.add(new Item(port.name(), value));
    }
}
