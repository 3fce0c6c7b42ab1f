package com.ms4systems.devs.core.message.impl;

import com.ms4systems.devs.core.message.MessageBag;

public class MessageBagImpl extends MessageBag {}
